<!-- Counts of words and elements in each section. `word-counts.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <counts>
      <xsl:for-each select="//section">
        <xsl:variable name="text" select="normalize-space(.)"/>
        <section id="{@id}" words="{string-length($text) - string-length(translate($text, ' ', '')) + 1}"
                 paragraphs="{count(.//para)}" links="{count(.//link | .//xref)}" cited="{count(//xref[@linkend = current()/@id])}"/>
      </xsl:for-each>
    </counts>
  </xsl:template>
</xsl:stylesheet>
