<!-- Child elements become attributes, and empty ones are dropped. `to-attributes.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/staff"><rows><xsl:apply-templates select="employee"/></rows></xsl:template>
  <xsl:template match="employee">
    <row>
      <xsl:for-each select="*[normalize-space()]">
        <xsl:attribute name="{name()}"><xsl:value-of select="."/></xsl:attribute>
      </xsl:for-each>
    </row>
  </xsl:template>
</xsl:stylesheet>
