<!-- Plain text, with lines broken at a given width by a recursive template. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:param name="width" select="60"/>
  <xsl:template match="text()"/>
  <xsl:template match="para">
    <xsl:call-template name="wrap"><xsl:with-param name="rest" select="concat(normalize-space(), ' ')"/></xsl:call-template>
    <xsl:text>&#10;&#10;</xsl:text>
  </xsl:template>
  <xsl:template name="wrap">
    <xsl:param name="rest"/>
    <xsl:param name="column" select="0"/>
    <xsl:variable name="word" select="substring-before($rest, ' ')"/>
    <xsl:variable name="end" select="$column + string-length($word)"/>
    <xsl:choose>
      <xsl:when test="$rest = ''"/>
      <xsl:when test="$end > $width and $column > 0">
        <xsl:text>&#10;</xsl:text>
        <xsl:call-template name="wrap"><xsl:with-param name="rest" select="$rest"/></xsl:call-template>
      </xsl:when>
      <xsl:otherwise>
        <xsl:value-of select="concat($word, ' ')"/>
        <xsl:call-template name="wrap">
          <xsl:with-param name="rest" select="substring-after($rest, ' ')"/>
          <xsl:with-param name="column" select="$end + 1"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
