import type { Language } from "xylon";

export const DOCUMENT = `<arboretum name="Northfield">
  <tree family="Fagaceae" planted="1911" height="31.5">Sessile oak</tree>
  <tree family="Pinaceae" planted="1964" height="38">Douglas fir</tree>
  <tree family="Fagaceae" planted="1938" height="27">Copper beech</tree>
  <tree family="Pinaceae" planted="2019" height="0">Swiss pine</tree>
  <tree family="Ginkgoaceae" planted="1987" height="14.5">Ginkgo</tree>
</arboretum>
`;

export const PROGRAMS: Record<Language, string> = {
  xslt: `<xsl:stylesheet version="3.0" expand-text="yes"
                xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" indent="yes"/>

  <xsl:template match="arboretum">
    <h1>{@name}</h1>
    <xsl:for-each-group select="tree" group-by="@family">
      <xsl:sort select="current-grouping-key()"/>
      <h2>{current-grouping-key()}</h2>
      <ul>
        <xsl:apply-templates select="current-group()"/>
      </ul>
    </xsl:for-each-group>
  </xsl:template>

  <xsl:template match="tree">
    <li>{.}, planted in {@planted}</li>
  </xsl:template>
</xsl:stylesheet>
`,
  xquery: `declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:indent "yes";

(: The tallest tree of each family. :)
<tallest>{
  for $tree in //tree
  group by $family := $tree/@family
  let $top := sort($tree, (), function($it) { number($it/@height) })[last()]
  order by $family
  return <family name="{$family}" metres="{$top/@height}">{ string($top) }</family>
}</tallest>
`,
  xpath: `//tree[@planted < 1970] ! (. || " is " || @height || " m tall")
`,
  schematron: `<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt3">
  <pattern>
    <rule context="tree">
      <assert id="height" test="@height > 0">Measure the <value-of select="."/>.</assert>
      <report id="age" role="info" test="@planted &lt; 1920">This is a veteran.</report>
    </rule>
  </pattern>
</schema>
`,
  xsd: `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="arboretum">
    <xs:complexType>
      <xs:sequence>
        <xs:element name="tree" maxOccurs="unbounded">
          <xs:complexType mixed="true">
            <xs:attribute name="family" type="xs:Name"/>
            <xs:attribute name="planted" type="xs:gYear"/>
            <xs:attribute name="height" type="xs:decimal"/>
          </xs:complexType>
        </xs:element>
      </xs:sequence>
      <xs:attribute name="name" type="xs:string" use="required"/>
    </xs:complexType>
  </xs:element>
</xs:schema>
`,
};
