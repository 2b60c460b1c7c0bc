<?xml version="1.0" encoding="UTF-8"?>
<order id="2041" currency="EUR" total="129.40">
  <customer>Harbour Street Bakery</customer>
  <line sku="FL-25" quantity="4" category="ingredients">
    <name>Rye flour, 25 kg</name>
    <price>21.50</price>
  </line>
  <line sku="YE-01" quantity="6" category="ingredients">
    <name>Dried yeast, 500 g</name>
    <price>4.15</price>
  </line>
  <line sku="BX-90" quantity="1" category="packaging">
    <name>Cake boxes &amp; ribbon</name>
    <price>18.50</price>
  </line>
</order>
