<!-- The names of the items, in groups of neighbours from one region. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="streams" static="yes" select="'yes'"/>
  <xsl:mode _streamable="{$streams}"/>
  <xsl:template match="site">
    <regions>
      <xsl:for-each-group select="regions/*/item" group-adjacent="name(..)">
        <region name="{current-grouping-key()}"><xsl:copy-of select="current-group()/name"/></region>
      </xsl:for-each-group>
    </regions>
  </xsl:template>
</xsl:stylesheet>
