<?xml version="1.0" encoding="UTF-8"?>
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt3">
  <phase id="draft">
    <active pattern="lines"/>
  </phase>
  <pattern id="lines">
    <rule context="line">
      <assert id="quantity" test="@quantity > 0">Order at least one of <value-of select="@item"/>.</assert>
    </rule>
  </pattern>
  <pattern id="whole">
    <rule context="bill">
      <assert id="due" test="@due" role="warning">Say when the bill is due.</assert>
    </rule>
    <rule context="total">
      <let name="sum" value="sum(../line/(xs:decimal(@price) * xs:integer(@quantity)))"/>
      <assert id="sum" test="xs:decimal(.) eq $sum">The lines add up to <value-of select="$sum"/>.</assert>
    </rule>
  </pattern>
</schema>
