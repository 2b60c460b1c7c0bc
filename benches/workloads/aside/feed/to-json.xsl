<!-- Any XML as JSON, with repeated elements as arrays. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="/"><xsl:apply-templates select="*" mode="value"/></xsl:template>
  <xsl:template match="*[* or @*]" mode="value">
    <xsl:text>{</xsl:text>
    <xsl:for-each select="@* | *[name() != name(preceding-sibling::*[1])]">
      <xsl:variable name="same" select="../*[name() = name(current())]"/>
      <xsl:value-of select="concat('&quot;', local-name(), '&quot;:')"/>
      <xsl:choose>
        <xsl:when test="count($same) > 1">
          <xsl:text>[</xsl:text>
          <xsl:for-each select="$same">
            <xsl:apply-templates select="." mode="value"/>
            <xsl:if test="position() &lt; last()">,</xsl:if>
          </xsl:for-each>
          <xsl:text>]</xsl:text>
        </xsl:when>
        <xsl:otherwise><xsl:apply-templates select="." mode="value"/></xsl:otherwise>
      </xsl:choose>
      <xsl:if test="position() &lt; last()">,</xsl:if>
    </xsl:for-each>
    <xsl:if test="text()[normalize-space()]">,"#text":"<xsl:value-of select="normalize-space()"/>"</xsl:if>
    <xsl:text>}</xsl:text>
  </xsl:template>
  <xsl:template match="* | @*" mode="value">
    <xsl:choose>
      <xsl:when test="string(number(.)) != 'NaN'"><xsl:value-of select="."/></xsl:when>
      <xsl:otherwise>"<xsl:value-of select="translate(., '&quot;\', '')"/>"</xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
