<!-- One result document for each auction that has closed. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="streams" static="yes" select="'yes'"/>
  <xsl:mode _streamable="{$streams}"/>
  <xsl:template match="site">
    <xsl:for-each select="closed_auctions/closed_auction">
      <xsl:result-document href="{position() idiv 1000}/{position()}.xml">
        <xsl:copy-of select="."/>
      </xsl:result-document>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
