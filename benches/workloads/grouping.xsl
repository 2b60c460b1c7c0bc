<!-- Grouping in two passes, with regular expressions. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <xsl:variable name="words">
      <xsl:for-each select="//title">
        <xsl:variable name="book" select=".."/>
        <xsl:for-each select="tokenize(., '\s+')[matches(., '^[a-m]')]">
          <word genre="{$book/@genre}" year="{replace($book/published, '-.*', '')}"><xsl:value-of select="."/></word>
        </xsl:for-each>
      </xsl:for-each>
    </xsl:variable>
    <genres>
      <xsl:for-each-group select="$words/word" group-by="@genre">
        <xsl:sort select="current-grouping-key()"/>
        <genre name="{current-grouping-key()}" since="{min(current-group()/@year)}">
          <xsl:for-each-group select="current-group()" group-by=".">
            <word count="{count(current-group())}"><xsl:value-of select="."/></word>
          </xsl:for-each-group>
        </genre>
      </xsl:for-each-group>
    </genres>
  </xsl:template>
</xsl:stylesheet>
