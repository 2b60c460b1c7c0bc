<!-- Marking up text with regular expressions. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <text><xsl:apply-templates select="//book[matches(published, '^\d{3}[05]-')]/summary/para"/></text>
  </xsl:template>
  <xsl:template match="para">
    <p initials="{replace(em, '(\p{L})\p{L}*\s*', '$1.')}">
      <xsl:analyze-string select="." regex="([a-z]+)(er|le) ">
        <xsl:matching-substring><w ending="{regex-group(2)}"><xsl:value-of select="regex-group(1)"/></w></xsl:matching-substring>
        <xsl:non-matching-substring><xsl:value-of select="upper-case(.)"/></xsl:non-matching-substring>
      </xsl:analyze-string>
    </p>
  </xsl:template>
</xsl:stylesheet>
