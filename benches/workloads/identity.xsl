<!-- An identity transform with overrides. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()">
    <xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
  </xsl:template>
  <xsl:template match="em"><strong><xsl:apply-templates/></strong></xsl:template>
  <xsl:template match="book/@genre[. = 'amber']"><xsl:attribute name="genre">gold</xsl:attribute></xsl:template>
  <xsl:template match="published"/>
</xsl:stylesheet>
