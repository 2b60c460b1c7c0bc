<!-- Two passes, joined by `exsl:node-set`, and a bar chart in SVG. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:exsl="http://exslt.org/common" xmlns="http://www.w3.org/2000/svg" exclude-result-prefixes="exsl">
  <xsl:key name="lines" match="order[@status != 'void']/line" use="@sku"/>
  <xsl:template match="/">
    <xsl:variable name="totals">
      <xsl:for-each select="//product">
        <total xmlns="" name="{description}">
          <xsl:for-each select="key('lines', @sku)"><amount><xsl:value-of select="@quantity * @price"/></amount></xsl:for-each>
        </total>
      </xsl:for-each>
    </xsl:variable>
    <svg width="800" height="{20 * count(//product)}">
      <xsl:for-each select="exsl:node-set($totals)/total">
        <xsl:sort select="sum(amount)" data-type="number" order="descending"/>
        <g transform="translate(0, {(position() - 1) * 20})">
          <rect width="{round(sum(amount) div 200)}" height="16" fill="steelblue"/>
          <text x="4" y="12"><xsl:value-of select="@name"/>: <xsl:value-of select="format-number(sum(amount), '#,###.00')"/></text>
        </g>
      </xsl:for-each>
    </svg>
  </xsl:template>
</xsl:stylesheet>
