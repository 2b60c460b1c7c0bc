<!-- Recursive string handling, and result tree fragments. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/"><slugs><xsl:apply-templates select="//para"/></slugs></xsl:template>
  <xsl:template match="para">
    <xsl:variable name="slug">
      <xsl:call-template name="replace">
        <xsl:with-param name="text" select="normalize-space(translate(., '&amp;.', ''))"/>
      </xsl:call-template>
    </xsl:variable>
    <slug length="{string-length($slug)}"><xsl:value-of select="$slug"/></slug>
  </xsl:template>
  <xsl:template name="replace">
    <xsl:param name="text"/>
    <xsl:param name="old" select="' '"/>
    <xsl:choose>
      <xsl:when test="contains($text, $old)">
        <xsl:value-of select="concat(substring-before($text, $old), '-')"/>
        <xsl:call-template name="replace">
          <xsl:with-param name="text" select="substring-after($text, $old)"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="$text"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
