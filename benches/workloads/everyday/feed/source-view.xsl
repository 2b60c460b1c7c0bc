<!-- Any XML as highlighted source in HTML. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:template match="/"><html><body><xsl:apply-templates/></body></html></xsl:template>
  <xsl:template match="*">
    <div class="element">
      <xsl:text>&lt;</xsl:text><span class="name"><xsl:value-of select="name()"/></span>
      <xsl:apply-templates select="@*"/>
      <xsl:choose>
        <xsl:when test="node()">
          <xsl:text>&gt;</xsl:text>
          <xsl:apply-templates/>
          <xsl:text>&lt;/</xsl:text><span class="name"><xsl:value-of select="name()"/></span><xsl:text>&gt;</xsl:text>
        </xsl:when>
        <xsl:otherwise>/&gt;</xsl:otherwise>
      </xsl:choose>
    </div>
  </xsl:template>
  <xsl:template match="@*">
    <xsl:text> </xsl:text><span class="attribute"><xsl:value-of select="name()"/></span>="<b><xsl:value-of select="."/></b><xsl:text>"</xsl:text>
  </xsl:template>
  <xsl:template match="text()[not(normalize-space())]"/>
</xsl:stylesheet>
