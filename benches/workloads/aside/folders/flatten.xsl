<!-- A hierarchy as flat records with numbers, and elements in place of attributes. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/"><records><xsl:apply-templates select="//folder | //file"/></records></xsl:template>
  <xsl:template match="*">
    <record type="{local-name()}" n="{position()}" parent="{parent::folder/@name}">
      <xsl:apply-templates select="@*"/>
      <xsl:if test="self::file">
        <extension><xsl:call-template name="after-last-dot"><xsl:with-param name="text" select="@name"/></xsl:call-template></extension>
      </xsl:if>
    </record>
  </xsl:template>
  <xsl:template match="@*"><xsl:element name="{name()}"><xsl:value-of select="."/></xsl:element></xsl:template>
  <xsl:template name="after-last-dot">
    <xsl:param name="text"/>
    <xsl:choose>
      <xsl:when test="contains($text, '.')">
        <xsl:call-template name="after-last-dot"><xsl:with-param name="text" select="substring-after($text, '.')"/></xsl:call-template>
      </xsl:when>
      <xsl:otherwise><xsl:value-of select="$text"/></xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
