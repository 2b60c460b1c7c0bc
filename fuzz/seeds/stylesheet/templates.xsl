<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:n="urn:n" expand-text="yes">
<xsl:output method="html" indent="yes" use-character-maps="m"/>
<xsl:character-map name="m"><xsl:output-character character="t" string="T"/></xsl:character-map>
<xsl:strip-space elements="*"/><xsl:mode on-no-match="shallow-copy" use-accumulators="a"/>
<xsl:key name="k" match="line" use="@n"/><xsl:param name="p" select="4"/>
<xsl:attribute-set name="s"><xsl:attribute name="n:a" select="1"/></xsl:attribute-set>
<xsl:accumulator name="a" initial-value="0"><xsl:accumulator-rule match="line" select="$value + @n"/></xsl:accumulator>
<xsl:template match="order/line[@n > 1] | b" priority="2">
<xsl:param name="t" tunnel="yes" select="0"/>
<p xsl:use-attribute-sets="s" id="{key('k', '1')}"><xsl:number level="multiple" count="*" format="1.a"/>{accumulator-before('a')}<xsl:next-match/></p>
</xsl:template>
<xsl:template match="/"><xsl:apply-templates><xsl:sort select="name()" order="descending"/><xsl:with-param name="t" select="$p" tunnel="yes"/></xsl:apply-templates></xsl:template>
</xsl:stylesheet>
