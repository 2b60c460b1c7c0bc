<!-- A tree drawn in text, with the indentation passed down as a parameter. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text" encoding="UTF-8"/>
  <xsl:template match="*">
    <xsl:param name="indent" select="''"/>
    <xsl:variable name="is-last" select="not(following-sibling::*)"/>
    <xsl:value-of select="$indent"/>
    <xsl:choose>
      <xsl:when test="$is-last">└── </xsl:when>
      <xsl:otherwise>├── </xsl:otherwise>
    </xsl:choose>
    <xsl:value-of select="@name"/>
    <xsl:if test="self::folder">/</xsl:if>
    <xsl:text>&#10;</xsl:text>
    <xsl:apply-templates select="*">
      <xsl:with-param name="indent">
        <xsl:value-of select="$indent"/>
        <xsl:choose>
          <xsl:when test="$is-last"><xsl:text>    </xsl:text></xsl:when>
          <xsl:otherwise><xsl:text>│   </xsl:text></xsl:otherwise>
        </xsl:choose>
      </xsl:with-param>
    </xsl:apply-templates>
  </xsl:template>
</xsl:stylesheet>
