<!-- Three passes over temporary trees. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <xsl:variable name="flat"><xsl:apply-templates select="catalogue/books" mode="flatten"/></xsl:variable>
    <xsl:variable name="marked"><xsl:apply-templates select="$flat" mode="mark"/></xsl:variable>
    <list><xsl:apply-templates select="$marked/books/book[@dear]"/></list>
  </xsl:template>
  <xsl:template match="@* | node()" mode="flatten mark">
    <xsl:copy><xsl:apply-templates select="@*, node()" mode="#current"/></xsl:copy>
  </xsl:template>
  <xsl:template match="summary" mode="flatten"><xsl:copy-of select="para"/></xsl:template>
  <xsl:template match="book[price > 45]" mode="mark">
    <book dear="yes"><xsl:apply-templates select="@*, node()" mode="#current"/></book>
  </xsl:template>
  <xsl:template match="book">
    <xsl:variable name="label"><b><xsl:value-of select="title"/></b> (<xsl:value-of select="price"/>)</xsl:variable>
    <item title="{$label}"><xsl:copy-of select="$label, para[1]/node()"/></item>
  </xsl:template>
</xsl:stylesheet>
