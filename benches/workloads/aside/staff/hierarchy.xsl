<!-- A flat list becomes a tree, by each record's reference to its parent. `hierarchy.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="/"><chart><xsl:apply-templates select="staff/employee[manager = '']"/></chart></xsl:template>
  <xsl:template match="employee">
    <xsl:param name="level" select="1"/>
    <xsl:variable name="reports" select="../employee[manager = current()/id]"/>
    <person name="{first_name} {last_name}" level="{$level}" reports="{count($reports)}">
      <xsl:apply-templates select="$reports">
        <xsl:sort select="hired"/>
        <xsl:with-param name="level" select="$level + 1"/>
      </xsl:apply-templates>
    </person>
  </xsl:template>
</xsl:stylesheet>
