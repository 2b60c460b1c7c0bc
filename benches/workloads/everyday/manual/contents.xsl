<!-- Numbered lists of sections, figures and footnotes, each in a mode. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <front>
      <contents><xsl:apply-templates select="manual/chapter" mode="contents"/></contents>
      <figures><xsl:apply-templates mode="figures"/></figures>
      <notes><xsl:apply-templates select="//footnote" mode="notes"/></notes>
    </front>
  </xsl:template>
  <xsl:template match="chapter | section" mode="contents">
    <entry ref="{@id}">
      <xsl:number level="multiple" count="chapter | section" format="1.1.a "/>
      <xsl:value-of select="title"/>
      <xsl:apply-templates select="section" mode="contents"/>
    </entry>
  </xsl:template>
  <xsl:template match="text()" mode="figures"/>
  <xsl:template match="figure | table" mode="figures">
    <entry kind="{name()}">
      <xsl:number count="chapter" format="I-"/>
      <xsl:number level="any" from="chapter" format="1. "/>
      <xsl:value-of select="title"/>
    </entry>
  </xsl:template>
  <xsl:template match="footnote" mode="notes">
    <note in="{ancestor::section[1]/@id}"><xsl:number level="any" format="[1] "/><xsl:value-of select="."/></note>
  </xsl:template>
</xsl:stylesheet>
