<!-- A UBL invoice with its first line repeated. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:param name="lines" select="400"/>
  <xsl:mode on-no-match="shallow-copy"/>
  <xsl:template match="*:InvoiceLine"/>
  <xsl:template match="*:InvoiceLine[1]">
    <xsl:copy-of select="for $n in 1 to $lines cast as Q{http://www.w3.org/2001/XMLSchema}integer return ."/>
  </xsl:template>
</xsl:stylesheet>
