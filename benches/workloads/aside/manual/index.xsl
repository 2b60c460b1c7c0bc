<!-- An index of terms in HTML, with the sections that use each. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:key name="terms" match="term | code" use="."/>
  <xsl:template match="/">
    <html><body><dl>
      <xsl:for-each select="(//term | //code)[count(. | key('terms', .)[1]) = 1]">
        <xsl:sort select="translate(., 'ABCDEFGHIJKLMNOPQRSTUVWXYZ_()', 'abcdefghijklmnopqrstuvwxyz')"/>
        <dt><xsl:value-of select="."/></dt>
        <dd>
          <xsl:for-each select="key('terms', .)/ancestor::section[1]">
            <a href="#{@id}" title="{ancestor::chapter/title}: {title}"><xsl:number level="multiple" count="chapter | section"/></a>
            <xsl:choose>
              <xsl:when test="position() = last()">.</xsl:when>
              <xsl:when test="position() = last() - 1"> and </xsl:when>
              <xsl:otherwise>, </xsl:otherwise>
            </xsl:choose>
          </xsl:for-each>
        </dd>
      </xsl:for-each>
    </dl></body></html>
  </xsl:template>
</xsl:stylesheet>
