<!-- A book as Markdown. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:strip-space elements="manual chapter section list item note table row"/>
  <xsl:template match="title">
    <xsl:value-of select="concat(substring('######', 1, count(ancestor::*)), ' ', ., '&#10;&#10;')"/>
  </xsl:template>
  <xsl:template match="para"><xsl:apply-templates/><xsl:text>&#10;&#10;</xsl:text></xsl:template>
  <xsl:template match="para//text()">
    <xsl:if test="starts-with(., ' ')"><xsl:text> </xsl:text></xsl:if>
    <xsl:value-of select="normalize-space()"/>
    <xsl:if test="substring(., string-length(.)) = ' '"><xsl:text> </xsl:text></xsl:if>
  </xsl:template>
  <xsl:template match="item">
    <xsl:choose>
      <xsl:when test="../@type = 'ordered'"><xsl:value-of select="count(preceding-sibling::item) + 1"/>. </xsl:when>
      <xsl:otherwise>- </xsl:otherwise>
    </xsl:choose>
    <xsl:apply-templates/>
  </xsl:template>
  <xsl:template match="note">&gt; <xsl:apply-templates/></xsl:template>
  <xsl:template match="row">
    <xsl:for-each select="entry">| <xsl:value-of select="."/><xsl:text> </xsl:text></xsl:for-each>
    <xsl:text>|&#10;</xsl:text>
    <xsl:if test="not(preceding-sibling::row)"><xsl:for-each select="entry">|---</xsl:for-each><xsl:text>|&#10;</xsl:text></xsl:if>
  </xsl:template>
  <xsl:template match="listing">```&#10;<xsl:value-of select="."/>&#10;```&#10;</xsl:template>
  <xsl:template match="figure">![<xsl:value-of select="title"/>](<xsl:value-of select="@src"/>)&#10;</xsl:template>
  <xsl:template match="emphasis">*<xsl:apply-templates/>*</xsl:template>
  <xsl:template match="code">`<xsl:value-of select="."/>`</xsl:template>
  <xsl:template match="link">[<xsl:apply-templates/>](<xsl:value-of select="@href"/>)</xsl:template>
  <xsl:template match="footnote"/>
</xsl:stylesheet>
