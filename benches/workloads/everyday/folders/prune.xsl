<!-- A copy with only the large files, and without the folders that this leaves empty. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:strip-space elements="*"/>
  <xsl:param name="least" select="1000000"/>
  <xsl:template match="folder">
    <xsl:if test="descendant::file[@size >= $least]">
      <xsl:copy>
        <xsl:copy-of select="@*"/>
        <xsl:attribute name="depth"><xsl:value-of select="count(ancestor::*)"/></xsl:attribute>
        <xsl:apply-templates/>
      </xsl:copy>
    </xsl:if>
  </xsl:template>
  <xsl:template match="file">
    <xsl:if test="@size >= $least">
      <xsl:copy><xsl:copy-of select="@*[name() != 'mode' and name() != 'owner']"/></xsl:copy>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
