<!-- An HTML table of orders, with striped rows and formatted numbers. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:key name="customer" match="customer" use="@id"/>
  <xsl:template match="/sales">
    <html>
      <head><title>Orders</title><style>tr.odd { background: #eee } td > b { color: red }</style></head>
      <body>
        <h1>Orders (<xsl:value-of select="count(orders/order)"/>)</h1>
        <table border="1" cellpadding="2">
          <tr><th>Number</th><th>Date</th><th>Customer</th><th>Items</th><th>Status</th></tr>
          <xsl:for-each select="orders/order[@status != 'void']">
            <xsl:sort select="@date" order="descending"/>
            <tr>
              <xsl:if test="position() mod 2 = 1"><xsl:attribute name="class">odd</xsl:attribute></xsl:if>
              <td><a href="order-{@number}.html"><xsl:value-of select="@number"/></a></td>
              <td><xsl:value-of select="concat(substring(@date, 9, 2), '/', substring(@date, 6, 2), '/', substring(@date, 1, 4))"/></td>
              <td><xsl:value-of select="key('customer', @customer)/name"/></td>
              <td align="right"><xsl:value-of select="format-number(sum(line/@quantity), '#,##0')"/></td>
              <td>
                <xsl:choose>
                  <xsl:when test="@status = 'late'"><b>Overdue</b></xsl:when>
                  <xsl:when test="@status = 'open'">Open</xsl:when>
                  <xsl:otherwise>&#160;</xsl:otherwise>
                </xsl:choose>
              </td>
            </tr>
          </xsl:for-each>
        </table>
      </body>
    </html>
  </xsl:template>
</xsl:stylesheet>
