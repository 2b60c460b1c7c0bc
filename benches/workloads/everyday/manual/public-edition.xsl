<!-- An identity transform that drops, renames and unwraps a few elements. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@* | node()"><xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy></xsl:template>
  <xsl:template match="*[@audience = 'internal']"/>
  <xsl:template match="term"><xsl:apply-templates/></xsl:template>
  <xsl:template match="note[@kind = 'warning']"><warning><xsl:apply-templates/></warning></xsl:template>
  <xsl:template match="figure/@src">
    <xsl:attribute name="src"><xsl:value-of select="concat('media/', substring-after(., '/'))"/></xsl:attribute>
  </xsl:template>
</xsl:stylesheet>
