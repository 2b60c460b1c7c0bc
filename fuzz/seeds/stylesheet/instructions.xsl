<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:n="urn:n">
<xsl:variable name="s" static="yes" select="true()"/>
<xsl:function name="n:f" cache="yes"><xsl:param name="x"/><xsl:sequence select="$x + 1"/></xsl:function>
<xsl:template match="/" name="t"><xsl:element name="r" use-when="$s"><xsl:namespace name="q" select="'urn:q'"/>
<xsl:for-each-group select="//line" group-adjacent="@n mod 2"><xsl:copy-of select="current-group()"/></xsl:for-each-group>
<xsl:iterate select="1 to 3"><xsl:param name="i" select="0"/><xsl:choose><xsl:when test=". = 3"><xsl:break select="$i"/></xsl:when><xsl:otherwise><xsl:next-iteration><xsl:with-param name="i" select="n:f($i)"/></xsl:next-iteration></xsl:otherwise></xsl:choose></xsl:iterate>
<xsl:analyze-string select="." regex="(e)a"><xsl:matching-substring><xsl:value-of select="regex-group(1)"/></xsl:matching-substring></xsl:analyze-string>
<xsl:try><xsl:evaluate xpath="'1 idiv 0'"/><xsl:catch><xsl:comment>c</xsl:comment></xsl:catch></xsl:try>
<xsl:where-populated><e><xsl:on-empty select="1"/></e></xsl:where-populated>
<xsl:merge><xsl:merge-source select="1, 3"><xsl:merge-key select="."/></xsl:merge-source><xsl:merge-action><xsl:sequence select="current-merge-key()"/></xsl:merge-action></xsl:merge>
</xsl:element></xsl:template>
</xsl:stylesheet>
