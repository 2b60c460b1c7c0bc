<!-- Muenchian grouping on two levels, with a compound key. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="month" match="order" use="substring(@date, 1, 7)"/>
  <xsl:key name="month-status" match="order" use="concat(substring(@date, 1, 7), '|', @status)"/>
  <xsl:template match="sales">
    <months>
      <xsl:for-each select="orders/order[count(. | key('month', substring(@date, 1, 7))[1]) = 1]">
        <xsl:sort select="@date"/>
        <xsl:variable name="month" select="substring(@date, 1, 7)"/>
        <month name="{$month}" orders="{count(key('month', $month))}">
          <xsl:for-each select="key('month', $month)[generate-id() = generate-id(key('month-status', concat($month, '|', @status)))]">
            <xsl:sort select="@status"/>
            <xsl:variable name="group" select="key('month-status', concat($month, '|', @status))"/>
            <xsl:element name="{@status}">
              <xsl:attribute name="units"><xsl:value-of select="sum($group/line/@quantity)"/></xsl:attribute>
              <xsl:for-each select="$group">
                <xsl:value-of select="@number"/>
                <xsl:if test="position() != last()">, </xsl:if>
              </xsl:for-each>
            </xsl:element>
          </xsl:for-each>
        </month>
      </xsl:for-each>
    </months>
  </xsl:template>
</xsl:stylesheet>
