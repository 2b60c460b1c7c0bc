<!-- A listing with permissions, which a recursive template spells bit by bit. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="folder">
    <xsl:value-of select="concat(@name, ':&#10;total ', count(*), '&#10;')"/>
    <xsl:for-each select="file">
      <xsl:sort select="@modified"/>
      <xsl:call-template name="bits"><xsl:with-param name="value" select="@mode"/></xsl:call-template>
      <xsl:value-of select="concat(' ', substring(concat(@owner, '        '), 1, 8))"/>
      <xsl:value-of select="substring(concat('         ', @size), string-length(@size) + 1)"/>
      <xsl:value-of select="concat(' ', @modified, ' ', @name, '&#10;')"/>
    </xsl:for-each>
    <xsl:apply-templates select="folder"/>
  </xsl:template>
  <xsl:template name="bits">
    <xsl:param name="value"/>
    <xsl:param name="place" select="9"/>
    <xsl:if test="$place > 1">
      <xsl:call-template name="bits">
        <xsl:with-param name="value" select="floor($value div 2)"/>
        <xsl:with-param name="place" select="$place - 1"/>
      </xsl:call-template>
    </xsl:if>
    <xsl:choose>
      <xsl:when test="$value mod 2 = 1"><xsl:value-of select="substring('rwxrwxrwx', $place, 1)"/></xsl:when>
      <xsl:otherwise>-</xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
