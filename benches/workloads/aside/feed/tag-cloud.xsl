<!-- A cloud of categories, and a list of places, in XHTML. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns="http://www.w3.org/1999/xhtml" xmlns:a="http://www.w3.org/2005/Atom" xmlns:geo="urn:geo" exclude-result-prefixes="a geo">
  <xsl:key name="tag" match="a:category" use="@term"/>
  <xsl:template match="/">
    <div>
      <xsl:for-each select="//a:category[generate-id() = generate-id(key('tag', @term))]">
        <xsl:sort select="count(key('tag', @term))" data-type="number" order="descending"/>
        <xsl:variable name="share" select="count(key('tag', @term)) div count(//a:category)"/>
        <a href="?tag={@term}" style="font-size: {round(80 + 800 * $share)}%" title="{format-number($share, '0.0%')}"><xsl:value-of select="@term"/></a>
      </xsl:for-each>
      <ul><xsl:apply-templates select="a:feed/a:entry/geo:point"/></ul>
    </div>
  </xsl:template>
  <xsl:template match="geo:point">
    <li>
      <xsl:value-of select="preceding-sibling::a:title"/>
      <xsl:for-each select="@lat | @long">
        <xsl:value-of select="concat(' ', floor(.), '° ', format-number((. - floor(.)) * 60, '00.0'), '′')"/>
      </xsl:for-each>
    </li>
  </xsl:template>
</xsl:stylesheet>
