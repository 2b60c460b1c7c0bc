<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:import href="lines.xsl"/>
  <xsl:output method="text"/>
  <xsl:param name="currency" select="'€'"/>
  <xsl:template match="/"><xsl:apply-templates select="//line"/>{count(document('')/*/*)} declarations</xsl:template>
  <xsl:template match="line[@n > 1]"><xsl:next-match/>({format-number(@n * 2.5, '0.00')} {$currency}) </xsl:template>
</xsl:stylesheet>
