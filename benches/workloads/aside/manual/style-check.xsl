<!-- Checks of house style, each reported with the path of its element. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/"><report><xsl:apply-templates select="//*" mode="check"/></report></xsl:template>
  <xsl:template match="*" mode="check"/>
  <xsl:template match="para[string-length() > 250]" mode="check">
    <xsl:call-template name="fault"><xsl:with-param name="message">The paragraph is long.</xsl:with-param></xsl:call-template>
  </xsl:template>
  <xsl:template match="xref[@linkend = ancestor::*/@id or not(@linkend = //section/@id)]" mode="check">
    <xsl:call-template name="fault"><xsl:with-param name="message" select="concat(@linkend, ' is no other section.')"/></xsl:call-template>
  </xsl:template>
  <xsl:template match="note//footnote | item//footnote" mode="check">
    <xsl:call-template name="fault"><xsl:with-param name="message" select="'No footnote is allowed here.'"/></xsl:call-template>
  </xsl:template>
  <xsl:template match="section/*[not(self::para or self::section)][preceding-sibling::*[1][self::title]]" mode="check">
    <xsl:call-template name="fault"><xsl:with-param name="message">Text must come before a <xsl:value-of select="name()"/>.</xsl:with-param></xsl:call-template>
  </xsl:template>
  <xsl:template name="fault">
    <xsl:param name="message"/>
    <fault>
      <xsl:attribute name="at">
        <xsl:for-each select="ancestor-or-self::*">
          <xsl:value-of select="concat('/', name(), '[', count(preceding-sibling::*[name() = name(current())]) + 1, ']')"/>
        </xsl:for-each>
      </xsl:attribute>
      <xsl:copy-of select="$message"/>
    </fault>
  </xsl:template>
</xsl:stylesheet>
