<!-- The newest entries of one category, copied whole. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:atom="http://www.w3.org/2005/Atom">
  <xsl:param name="unwanted" select="'amber'"/>
  <xsl:param name="limit" select="400"/>
  <xsl:template match="/atom:feed">
    <xsl:copy>
      <xsl:copy-of select="*[not(self::atom:entry)]"/>
      <xsl:for-each select="atom:entry[not(atom:category/@term = $unwanted)]">
        <xsl:sort select="atom:updated" order="descending"/>
        <xsl:if test="position() &lt;= $limit"><xsl:copy-of select="."/></xsl:if>
      </xsl:for-each>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
