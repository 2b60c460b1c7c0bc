<!-- The full path of every file. `paths.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="/">
    <xsl:for-each select="//file">
      <xsl:for-each select="ancestor::folder">/<xsl:value-of select="@name"/></xsl:for-each>
      <xsl:value-of select="concat('/', @name, '&#9;', @size, '&#10;')"/>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
