<!-- Numbering, and walks among siblings. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/"><index><xsl:apply-templates select="//para"/></index></xsl:template>
  <xsl:template match="para">
    <entry after="{ancestor::book/preceding-sibling::book[1]/@id}" last="{not(following-sibling::para)}">
      <xsl:number level="any"/>
      <xsl:text> </xsl:text>
      <xsl:number level="multiple" count="book | para" format="1.a"/>
    </entry>
  </xsl:template>
</xsl:stylesheet>
