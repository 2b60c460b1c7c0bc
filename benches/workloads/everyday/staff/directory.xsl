<!-- A telephone directory in HTML, by initial, with an index of letters. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:variable name="upper" select="'ABCDEFGHIJKLMNOPQRSTUVWXYZ'"/>
  <xsl:variable name="lower" select="'abcdefghijklmnopqrstuvwxyz'"/>
  <xsl:key name="initial" match="employee" use="substring(last_name, 1, 1)"/>
  <xsl:template match="staff">
    <xsl:variable name="firsts" select="employee[generate-id(.) = generate-id(key('initial', substring(last_name, 1, 1))[1])]"/>
    <html><body>
      <xsl:for-each select="$firsts">
        <xsl:sort select="last_name"/>
        <xsl:variable name="letter" select="substring(last_name, 1, 1)"/>
        <h2 id="{translate($letter, $upper, $lower)}"><xsl:value-of select="$letter"/></h2>
        <ul>
          <xsl:apply-templates select="key('initial', $letter)">
            <xsl:sort select="last_name"/>
            <xsl:sort select="first_name"/>
          </xsl:apply-templates>
        </ul>
      </xsl:for-each>
    </body></html>
  </xsl:template>
  <xsl:template match="employee">
    <li>
      <b><xsl:value-of select="translate(last_name, $lower, $upper)"/></b>, <xsl:value-of select="first_name"/><br/>
      <a href="mailto:{translate(email, $upper, $lower)}"><xsl:value-of select="email"/></a>
      <xsl:if test="string(phone)"> +44 <xsl:value-of select="translate(phone, translate(phone, '0123456789', ''), '')"/></xsl:if>
    </li>
  </xsl:template>
</xsl:stylesheet>
