<!-- Grouping with keys, and sorting. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="by-author" match="book" use="@author"/>
  <xsl:key name="author" match="author" use="@id"/>
  <xsl:template match="/">
    <authors>
      <xsl:for-each select="//book[generate-id() = generate-id(key('by-author', @author)[1])]">
        <xsl:sort select="substring(@author, 2)" data-type="number"/>
        <author name="{key('author', @author)/name}" books="{count(key('by-author', @author))}">
          <xsl:for-each select="key('by-author', @author)">
            <xsl:sort select="price" data-type="number" order="descending"/>
            <title><xsl:value-of select="title"/></title>
          </xsl:for-each>
        </author>
      </xsl:for-each>
    </authors>
  </xsl:template>
</xsl:stylesheet>
