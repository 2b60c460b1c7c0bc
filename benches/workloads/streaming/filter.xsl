<!-- A copy without the mail and the credit cards, and with one element renamed. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="streams" static="yes" select="'yes'"/>
  <xsl:mode _streamable="{$streams}" on-no-match="shallow-copy"/>
  <xsl:template match="mailbox | creditcard"/>
  <xsl:template match="emailaddress"><email>{.}</email></xsl:template>
</xsl:stylesheet>
