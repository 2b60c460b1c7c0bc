<!-- Pages of badges in XSL-FO, three to a row, styled by attribute sets. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:fo="http://www.w3.org/1999/XSL/Format">
  <xsl:param name="columns" select="3"/>
  <xsl:attribute-set name="text">
    <xsl:attribute name="font-family">Helvetica</xsl:attribute>
    <xsl:attribute name="font-size">9pt</xsl:attribute>
  </xsl:attribute-set>
  <xsl:attribute-set name="name" use-attribute-sets="text">
    <xsl:attribute name="font-size">14pt</xsl:attribute>
    <xsl:attribute name="font-weight">bold</xsl:attribute>
  </xsl:attribute-set>
  <xsl:attribute-set name="cell">
    <xsl:attribute name="padding">4mm</xsl:attribute>
    <xsl:attribute name="border"><xsl:if test="grade = 'lead'">2</xsl:if>0.5pt solid black</xsl:attribute>
  </xsl:attribute-set>
  <xsl:template match="/staff">
    <fo:root><fo:page-sequence master-reference="A4"><fo:flow flow-name="xsl-region-body">
      <fo:table table-layout="fixed" width="100%"><fo:table-body>
        <xsl:for-each select="employee[position() mod $columns = 1]">
          <fo:table-row><xsl:apply-templates select=". | following-sibling::employee[position() &lt; $columns]"/></fo:table-row>
        </xsl:for-each>
      </fo:table-body></fo:table>
    </fo:flow></fo:page-sequence></fo:root>
  </xsl:template>
  <xsl:template match="employee">
    <fo:table-cell xsl:use-attribute-sets="cell">
      <fo:block xsl:use-attribute-sets="name"><xsl:value-of select="first_name"/>&#160;<xsl:value-of select="last_name"/></fo:block>
      <fo:block xsl:use-attribute-sets="text"><xsl:value-of select="department"/>, no. <xsl:number value="id" format="00001"/></fo:block>
    </fo:table-cell>
  </xsl:template>
</xsl:stylesheet>
