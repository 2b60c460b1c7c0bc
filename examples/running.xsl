<!-- The total of an order after each line. The input is streamed, and so may be of any size. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:output method="text"/>
  <xsl:mode streamable="yes"/>
  <xsl:template match="order">
    <xsl:iterate select="line ! copy-of()">
      <xsl:param name="before" select="0"/>
      <xsl:variable name="total" select="$before + price * @quantity"/>
      <xsl:text>{format-number($total, '0.00')} after {name}&#10;</xsl:text>
      <xsl:next-iteration><xsl:with-param name="before" select="$total"/></xsl:next-iteration>
    </xsl:iterate>
  </xsl:template>
</xsl:stylesheet>
