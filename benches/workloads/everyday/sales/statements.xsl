<!-- Each customer's orders, joined without keys. `statements.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/">
    <statements><xsl:apply-templates select="sales/customers/customer"/></statements>
  </xsl:template>
  <xsl:template match="customer">
    <xsl:variable name="id" select="@id"/>
    <statement for="{name}">
      <xsl:for-each select="/sales/orders/order[@customer = $id and @status != 'void']">
        <order number="{@number}">
          <xsl:for-each select="line">
            <item><xsl:value-of select="//product[@sku = current()/@sku]/description"/></item>
          </xsl:for-each>
        </order>
      </xsl:for-each>
    </statement>
  </xsl:template>
</xsl:stylesheet>
