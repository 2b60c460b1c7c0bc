<!-- Units by country and status, as a table. `cross-table.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:variable name="orders" select="/sales/orders/order"/>
  <xsl:variable name="statuses" select="$orders[not(@status = preceding-sibling::order/@status)]/@status"/>
  <xsl:template match="/">
    <table>
      <xsl:for-each select="//customer[not(@country = preceding-sibling::customer/@country)]">
        <xsl:sort select="@country"/>
        <xsl:variable name="ids" select="../customer[@country = current()/@country]/@id"/>
        <tr>
          <th><xsl:value-of select="@country"/></th>
          <xsl:for-each select="$statuses">
            <td title="{.}"><xsl:value-of select="sum($orders[@customer = $ids][@status = current()]/line/@quantity)"/></td>
          </xsl:for-each>
        </tr>
      </xsl:for-each>
    </table>
  </xsl:template>
</xsl:stylesheet>
