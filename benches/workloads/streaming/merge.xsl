<!-- The people of one auction and the sales of another, round by round. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="streams" static="yes" select="'yes'"/>
  <xsl:param name="first"/>
  <xsl:param name="second"/>
  <xsl:template name="xsl:initial-template">
    <rounds>
      <xsl:merge>
        <xsl:merge-source name="people" for-each-source="$first" select="site/people/person" _streamable="{$streams}">
          <xsl:merge-key select="number(../@round)"/>
        </xsl:merge-source>
        <xsl:merge-source name="sales" for-each-source="$second" select="site/closed_auctions/*" _streamable="{$streams}">
          <xsl:merge-key select="number(../@round)"/>
        </xsl:merge-source>
        <xsl:merge-action>
          <round n="{current-merge-key()}" sales="{count(current-merge-group('sales'))}">
            <xsl:copy-of select="current-merge-group('people')/name"/>
          </round>
        </xsl:merge-action>
      </xsl:merge>
    </rounds>
  </xsl:template>
</xsl:stylesheet>
