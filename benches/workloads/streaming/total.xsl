<!-- The running total of the prices that were paid. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="streams" static="yes" select="'yes'"/>
  <xsl:mode _streamable="{$streams}"/>
  <xsl:template match="site">
    <totals>
      <xsl:iterate select="closed_auctions/closed_auction/price">
        <xsl:param name="before" select="0"/>
        <xsl:variable name="total" select="$before + number()"/>
        <total>{round($total, 2)}</total>
        <xsl:next-iteration><xsl:with-param name="before" select="$total"/></xsl:next-iteration>
      </xsl:iterate>
    </totals>
  </xsl:template>
</xsl:stylesheet>
