<!-- An identity transform that splits a list at its commas and rewrites a date. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:strip-space elements="*"/>
  <xsl:template match="node() | @*"><xsl:copy><xsl:apply-templates select="node() | @*"/></xsl:copy></xsl:template>
  <xsl:template match="salary | *[not(node())]"/>
  <xsl:template match="hired/text()">
    <xsl:value-of select="number(substring(., 9, 2))"/>
    <xsl:text> </xsl:text>
    <xsl:value-of select="substring('JanFebMarAprMayJunJulAugSepOctNovDec', substring(., 6, 2) * 3 - 2, 3)"/>
    <xsl:text> </xsl:text>
    <xsl:value-of select="substring-before(., '-')"/>
  </xsl:template>
  <xsl:template match="skills/text()" name="split">
    <xsl:param name="list" select="."/>
    <xsl:if test="$list">
      <skill><xsl:value-of select="substring-before(concat($list, ','), ',')"/></skill>
      <xsl:call-template name="split"><xsl:with-param name="list" select="substring-after($list, ',')"/></xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
