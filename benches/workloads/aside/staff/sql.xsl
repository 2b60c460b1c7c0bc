<!-- SQL statements that insert each record. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:variable name="apos">'</xsl:variable>
  <xsl:template match="/"><xsl:apply-templates select="*/*"/></xsl:template>
  <xsl:template match="employee">
    <xsl:text>INSERT INTO </xsl:text><xsl:value-of select="name(..)"/><xsl:text> (</xsl:text>
    <xsl:for-each select="*">
      <xsl:value-of select="translate(name(), 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ')"/>
      <xsl:if test="following-sibling::*">, </xsl:if>
    </xsl:for-each>
    <xsl:text>) VALUES (</xsl:text>
    <xsl:for-each select="*">
      <xsl:if test="position() > 1">, </xsl:if>
      <xsl:apply-templates select="." mode="value"/>
    </xsl:for-each>
    <xsl:text>);&#10;</xsl:text>
  </xsl:template>
  <xsl:template match="*[. = '']" mode="value" priority="2">NULL</xsl:template>
  <xsl:template match="id | salary | manager" mode="value"><xsl:value-of select="."/></xsl:template>
  <xsl:template match="hired" mode="value">DATE '<xsl:value-of select="."/>'</xsl:template>
  <xsl:template match="*" mode="value"><xsl:value-of select="concat($apos, translate(., $apos, ''), $apos)"/></xsl:template>
</xsl:stylesheet>
