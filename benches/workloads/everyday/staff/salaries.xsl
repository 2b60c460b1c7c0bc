<!-- Statistics for each department, with extremes found by sorting. `salaries.xq` is the same in XQuery. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="department" match="employee" use="department"/>
  <xsl:template match="/">
    <departments>
      <xsl:for-each select="staff/employee[generate-id() = generate-id(key('department', department)[1])]">
        <xsl:sort select="department"/>
        <xsl:variable name="members" select="key('department', department)"/>
        <xsl:variable name="mean" select="sum($members/salary) div count($members)"/>
        <department name="{department}" mean="{floor($mean)}" above="{count($members[salary > $mean])}">
          <xsl:for-each select="$members">
            <xsl:sort select="salary" data-type="number" order="descending"/>
            <xsl:if test="position() &lt;= 3">
              <top salary="{salary}"><xsl:value-of select="concat(first_name, ' ', last_name)"/></top>
            </xsl:if>
          </xsl:for-each>
        </department>
      </xsl:for-each>
    </departments>
  </xsl:template>
</xsl:stylesheet>
