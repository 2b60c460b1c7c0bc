<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns an order into an invoice in plain text, and checks its total. -->
<xsl:stylesheet version="3.0" expand-text="yes"
                xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:xs="http://www.w3.org/2001/XMLSchema"
                xmlns:f="urn:example:invoice">
  <xsl:output method="text"/>
  <xsl:param name="tax" as="xs:decimal" select="0.2"/>

  <xsl:function name="f:amount" as="xs:decimal">
    <xsl:param name="line" as="element(line)"/>
    <xsl:sequence select="xs:decimal($line/price) * xs:integer($line/@quantity)"/>
  </xsl:function>

  <xsl:template match="order">
    <xsl:variable name="net" select="sum(line ! f:amount(.))"/>
    <xsl:if test="$net ne xs:decimal(@total)">
      <xsl:message terminate="yes">The lines come to {$net}, not {@total}.</xsl:message>
    </xsl:if>
    <xsl:text>Invoice {@id} for {customer}&#10;</xsl:text>
    <xsl:apply-templates select="line"/>
    <xsl:text>Due, with tax: {format-number($net * (1 + $tax), '0.00')} {@currency}&#10;</xsl:text>
  </xsl:template>

  <xsl:template match="line">  {@quantity} x {name}: {format-number(f:amount(.), '0.00')}&#10;</xsl:template>
</xsl:stylesheet>
