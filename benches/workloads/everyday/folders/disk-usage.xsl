<!-- Nested HTML lists of folders, with sizes in units that people read. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:template match="/"><html><body><ul><xsl:apply-templates select="folder"/></ul></body></html></xsl:template>
  <xsl:template match="folder">
    <li class="folder">
      <xsl:value-of select="@name"/>
      <xsl:call-template name="size"><xsl:with-param name="bytes" select="sum(.//file/@size)"/></xsl:call-template>
      <ul>
        <xsl:apply-templates select="folder"><xsl:sort select="@name"/></xsl:apply-templates>
        <xsl:apply-templates select="file"><xsl:sort select="@size" data-type="number" order="descending"/></xsl:apply-templates>
      </ul>
    </li>
  </xsl:template>
  <xsl:template match="file">
    <li>
      <xsl:value-of select="@name"/>
      <xsl:call-template name="size"><xsl:with-param name="bytes" select="@size"/></xsl:call-template>
    </li>
  </xsl:template>
  <xsl:template name="size">
    <xsl:param name="bytes"/>
    <span class="size">
      <xsl:choose>
        <xsl:when test="$bytes >= 1048576"><xsl:value-of select="format-number(floor($bytes div 104857.6) div 10, '#,##0.0')"/> MB</xsl:when>
        <xsl:when test="$bytes >= 1024"><xsl:value-of select="round($bytes div 1024)"/> kB</xsl:when>
        <xsl:otherwise><xsl:value-of select="$bytes"/> bytes</xsl:otherwise>
      </xsl:choose>
    </span>
  </xsl:template>
</xsl:stylesheet>
