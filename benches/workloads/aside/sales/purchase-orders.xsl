<!-- A mapping from one business vocabulary to another, in namespaces. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:po="urn:purchase-order" xmlns:c="urn:common">
  <xsl:key name="party" match="customers/customer" use="@id"/>
  <xsl:key name="article" match="products/product" use="@sku"/>
  <xsl:template match="/"><po:Batch><xsl:apply-templates select="*/orders/order"/></po:Batch></xsl:template>
  <xsl:template match="order[@status = 'void']"/>
  <xsl:template match="order">
    <po:Order>
      <c:ID><xsl:value-of select="@number"/></c:ID>
      <c:IssueDate><xsl:value-of select="@date"/></c:IssueDate>
      <xsl:if test="normalize-space(note) != ''"><c:Note><xsl:value-of select="note"/></c:Note></xsl:if>
      <xsl:apply-templates select="key('party', @customer)"/>
      <xsl:for-each select="line">
        <po:Line>
          <c:ID><xsl:number/></c:ID>
          <c:Quantity unit="EA"><xsl:value-of select="@quantity"/></c:Quantity>
          <c:Amount currency="{ancestor::sales/@currency}"><xsl:value-of select="round(@price * @quantity * 100) div 100"/></c:Amount>
          <c:Name><xsl:value-of select="key('article', @sku)/description"/></c:Name>
        </po:Line>
      </xsl:for-each>
    </po:Order>
  </xsl:template>
  <xsl:template match="customer">
    <po:Buyer>
      <c:Name><xsl:value-of select="name"/></c:Name>
      <c:Address><xsl:value-of select="concat(address/street, ', ', @country, '-', address/postcode, ' ', address/city)"/></c:Address>
    </po:Buyer>
  </xsl:template>
</xsl:stylesheet>
