<!-- Invoices, whose totals a recursive template adds up. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:decimal-format name="euro" decimal-separator="," grouping-separator="."/>
  <xsl:param name="vat" select="0.2"/>
  <xsl:template match="/"><invoices><xsl:apply-templates select="//order"/></invoices></xsl:template>
  <xsl:template match="order">
    <xsl:variable name="net">
      <xsl:call-template name="total"><xsl:with-param name="lines" select="line"/></xsl:call-template>
    </xsl:variable>
    <invoice id="INV-{@number}" currency="{/sales/@currency}">
      <xsl:apply-templates select="line"/>
      <net><xsl:value-of select="format-number($net, '#.##0,00', 'euro')"/></net>
      <vat><xsl:value-of select="format-number($net * $vat, '#.##0,00', 'euro')"/></vat>
      <gross><xsl:value-of select="format-number($net * (1 + $vat), '#.##0,00', 'euro')"/></gross>
    </invoice>
  </xsl:template>
  <xsl:template match="line">
    <item n="{position()}" sku="{@sku}"><xsl:value-of select="format-number(@quantity * @price, '0.00')"/></item>
  </xsl:template>
  <xsl:template name="total">
    <xsl:param name="lines"/>
    <xsl:param name="sum" select="0"/>
    <xsl:choose>
      <xsl:when test="not($lines)"><xsl:value-of select="$sum"/></xsl:when>
      <xsl:otherwise>
        <xsl:call-template name="total">
          <xsl:with-param name="lines" select="$lines[position() > 1]"/>
          <xsl:with-param name="sum" select="$sum + $lines[1]/@quantity * $lines[1]/@price"/>
        </xsl:call-template>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
