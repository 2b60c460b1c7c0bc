<?xml version="1.0" encoding="UTF-8"?>
<bill due="2031-01-31">
  <line item="flour" quantity="4" price="21.50"/>
  <line item="yeast" quantity="0" price="4.15"/>
  <total>90.15</total>
</bill>
