<!-- Any flat export as an HTML table, with headings from the names of its elements. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:template match="/*">
    <html><body><table>
      <thead><tr>
        <xsl:for-each select="*[1]/*"><th><xsl:value-of select="translate(local-name(), '_', ' ')"/></th></xsl:for-each>
      </tr></thead>
      <tbody><xsl:apply-templates select="*"/></tbody>
    </table></body></html>
  </xsl:template>
  <xsl:template match="/*/*"><tr><xsl:apply-templates select="*"/></tr></xsl:template>
  <xsl:template match="/*/*/*">
    <td class="{name()}">
      <xsl:if test="number(.) = number(.)"><xsl:attribute name="align">right</xsl:attribute></xsl:if>
      <xsl:value-of select="."/>
    </td>
  </xsl:template>
</xsl:stylesheet>
