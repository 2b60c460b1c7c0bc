<!-- One row of CSV for each order line, with quotes doubled. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:strip-space elements="*"/>
  <xsl:variable name="separator" select="','"/>
  <xsl:variable name="quote">"</xsl:variable>
  <xsl:template match="/">
    <xsl:text>order,date,sku,quantity,price,note&#10;</xsl:text>
    <xsl:for-each select="sales/orders/order/line">
      <xsl:value-of select="../@number"/><xsl:value-of select="$separator"/>
      <xsl:value-of select="../@date"/><xsl:value-of select="$separator"/>
      <xsl:value-of select="concat(@sku, $separator, @quantity, $separator, @price, $separator)"/>
      <xsl:value-of select="$quote"/>
      <xsl:call-template name="escape"><xsl:with-param name="text" select="../note"/></xsl:call-template>
      <xsl:value-of select="$quote"/>
      <xsl:text>&#10;</xsl:text>
    </xsl:for-each>
  </xsl:template>
  <xsl:template name="escape">
    <xsl:param name="text"/>
    <xsl:choose>
      <xsl:when test="contains($text, $quote)">
        <xsl:value-of select="concat(substring-before($text, $quote), $quote, $quote)"/>
        <xsl:call-template name="escape">
          <xsl:with-param name="text" select="substring-after($text, $quote)"/>
        </xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="$text"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
