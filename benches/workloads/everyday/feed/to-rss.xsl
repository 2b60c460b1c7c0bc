<!-- Atom as RSS, with dates spelt out and the day of the week worked out. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:a="http://www.w3.org/2005/Atom" exclude-result-prefixes="a">
  <xsl:output cdata-section-elements="description"/>
  <xsl:template match="a:feed">
    <rss version="2.0"><channel><title><xsl:value-of select="a:title"/></title><xsl:apply-templates select="a:entry"/></channel></rss>
  </xsl:template>
  <xsl:template match="a:entry">
    <item>
      <title><xsl:value-of select="a:title"/></title>
      <link><xsl:value-of select="a:link[@rel = 'alternate' or not(@rel)]/@href"/></link>
      <guid isPermaLink="false"><xsl:value-of select="a:id"/></guid>
      <pubDate><xsl:call-template name="date"><xsl:with-param name="iso" select="a:updated"/></xsl:call-template></pubDate>
      <xsl:for-each select="a:category/@term"><category><xsl:value-of select="."/></category></xsl:for-each>
      <description><xsl:value-of select="a:content"/></description>
    </item>
  </xsl:template>
  <xsl:template name="date">
    <xsl:param name="iso"/>
    <xsl:variable name="year" select="substring($iso, 1, 4)"/>
    <xsl:variable name="month" select="substring($iso, 6, 2)"/>
    <xsl:variable name="day" select="substring($iso, 9, 2)"/>
    <xsl:variable name="early" select="floor((14 - $month) div 12)"/>
    <xsl:variable name="y" select="$year - $early"/>
    <xsl:variable name="m" select="$month + 12 * $early - 2"/>
    <xsl:variable name="weekday" select="($day + $y + floor($y div 4) - floor($y div 100) + floor($y div 400) + floor(31 * $m div 12)) mod 7"/>
    <xsl:value-of select="concat(substring('SunMonTueWedThuFriSat', $weekday * 3 + 1, 3), ', ', $day, ' ')"/>
    <xsl:choose>
      <xsl:when test="$month = '01'">Jan</xsl:when>
      <xsl:when test="$month = '02'">Feb</xsl:when>
      <xsl:when test="$month = '03'">Mar</xsl:when>
      <xsl:when test="$month = '04'">Apr</xsl:when>
      <xsl:when test="$month = '05'">May</xsl:when>
      <xsl:when test="$month = '06'">Jun</xsl:when>
      <xsl:when test="$month = '07'">Jul</xsl:when>
      <xsl:when test="$month = '08'">Aug</xsl:when>
      <xsl:when test="$month = '09'">Sep</xsl:when>
      <xsl:when test="$month = '10'">Oct</xsl:when>
      <xsl:when test="$month = '11'">Nov</xsl:when>
      <xsl:otherwise>Dec</xsl:otherwise>
    </xsl:choose>
    <xsl:value-of select="concat(' ', $year, ' ', substring-before(substring-after($iso, 'T'), 'Z'), ' GMT')"/>
  </xsl:template>
</xsl:stylesheet>
