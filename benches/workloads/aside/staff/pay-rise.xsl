<!-- An update by a look-up table that the stylesheet holds. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:my="urn:rises" exclude-result-prefixes="my">
  <my:rises>
    <my:rise grade="junior" percent="6"/>
    <my:rise grade="regular" percent="4"/>
    <my:rise grade="senior" percent="3"/>
    <my:rise grade="lead" percent="2"/>
  </my:rises>
  <xsl:variable name="rises" select="document('')/*/my:rises/my:rise"/>
  <xsl:template match="@* | node()"><xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy></xsl:template>
  <xsl:template match="employee[translate(hired, '-', '') &lt; 20200101]/salary">
    <xsl:variable name="percent" select="$rises[@grade = current()/../grade]/@percent"/>
    <xsl:comment> was <xsl:value-of select="."/><xsl:text> </xsl:text></xsl:comment>
    <xsl:copy><xsl:value-of select="ceiling(. * (100 + $percent) div 100)"/></xsl:copy>
  </xsl:template>
</xsl:stylesheet>
