<!-- An XMark document with the records of each section repeated, under fresh identifiers. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:param name="times" select="10"/>
  <xsl:mode on-no-match="shallow-copy"/>
  <xsl:template match="regions/* | categories | catgraph | people | open_auctions | closed_auctions">
    <xsl:variable name="records" select="node()"/>
    <xsl:copy>
      <xsl:copy-of select="$records"/>
      <xsl:for-each select="2 to $times cast as Q{http://www.w3.org/2001/XMLSchema}integer">
        <xsl:apply-templates select="$records">
          <xsl:with-param name="copy" select="." tunnel="yes"/>
        </xsl:apply-templates>
      </xsl:for-each>
    </xsl:copy>
  </xsl:template>
  <xsl:template match="@id | @person | @item | @category | @open_auction | @from | @to">
    <xsl:param name="copy" tunnel="yes"/>
    <xsl:attribute name="{name()}" select="., $copy" separator="."/>
  </xsl:template>
</xsl:stylesheet>
