<!-- A search that ignores case, with a teaser for each hit, in HTML. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:a="http://www.w3.org/2005/Atom" xmlns:h="http://www.w3.org/1999/xhtml" exclude-result-prefixes="a h">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:param name="query" select="'RIVER'"/>
  <xsl:variable name="lower">abcdefghijklmnopqrstuvwxyzéï</xsl:variable>
  <xsl:variable name="upper">ABCDEFGHIJKLMNOPQRSTUVWXYZÉÏ</xsl:variable>
  <xsl:template match="/">
    <xsl:variable name="hits" select="//a:entry[contains(translate(a:title, $lower, $upper), $query) or .//h:p[contains(translate(., $lower, $upper), $query)]]"/>
    <html><body>
      <p><xsl:value-of select="count($hits)"/> result<xsl:if test="count($hits) != 1">s</xsl:if></p>
      <xsl:for-each select="$hits">
        <div class="hit">
          <h3><xsl:value-of select="position()"/>. <a href="{a:link[1]/@href}"><xsl:value-of select="a:title"/></a></h3>
          <p>
            <xsl:value-of select="substring(a:content, 1, 100)"/>
            <xsl:if test="string-length(a:content) > 100">…</xsl:if>
          </p>
          <small>by <xsl:value-of select="a:author/a:name"/></small>
        </div>
      </xsl:for-each>
    </body></html>
  </xsl:template>
</xsl:stylesheet>
