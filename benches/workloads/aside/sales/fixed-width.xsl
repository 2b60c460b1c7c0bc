<!-- A file of fixed-width records for a bank, with padding and a check digit. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:key name="customers" match="customer" use="@id"/>
  <xsl:variable name="spaces" select="'                                        '"/>
  <xsl:template match="/"><xsl:apply-templates select="sales/orders/order[@status = 'open' or @status = 'late']"/></xsl:template>
  <xsl:template match="order">
    <xsl:variable name="customer" select="key('customers', @customer)"/>
    <xsl:text>H</xsl:text>
    <xsl:value-of select="format-number(@number, '00000000')"/>
    <xsl:call-template name="check-digit"><xsl:with-param name="digits" select="@number"/></xsl:call-template>
    <xsl:value-of select="translate(@date, '-', '')"/>
    <xsl:value-of select="substring(concat($customer/name, $spaces), 1, 30)"/>
    <xsl:value-of select="substring(concat($customer/address/city, $spaces), 1, 20)"/>
    <xsl:text>&#10;</xsl:text>
    <xsl:for-each select="line">
      <xsl:value-of select="concat('L', format-number(position(), '000'), substring($spaces, 1, 10 - string-length(@sku)), @sku)"/>
      <xsl:value-of select="format-number(@price * @quantity * 100, '000000000000')"/>
      <xsl:text>&#10;</xsl:text>
    </xsl:for-each>
  </xsl:template>
  <xsl:template name="check-digit">
    <xsl:param name="digits"/>
    <xsl:param name="sum" select="0"/>
    <xsl:if test="string-length($digits) = 0"><xsl:value-of select="(10 - $sum mod 10) mod 10"/></xsl:if>
    <xsl:if test="string-length($digits) &gt; 0">
      <xsl:call-template name="check-digit">
        <xsl:with-param name="digits" select="substring($digits, 2)"/>
        <xsl:with-param name="sum" select="$sum + number(substring($digits, 1, 1)) * (1 + 2 * (string-length($digits) mod 2))"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
</xsl:stylesheet>
