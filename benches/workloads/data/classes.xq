(: A stylesheet with a rule for each of many class tokens, as DITA has. :)
declare namespace xsl = "http://www.w3.org/1999/XSL/Transform";
declare variable $classes as xs:integer external := 300;

<xsl:stylesheet version="1.0">{
  for $n in 1 to $classes
  return
    <xsl:template match="*[contains(@class, ' topic/t{$n} ')]" priority="{$n}">
      <div class="t{$n}"><xsl:apply-templates/></div>
    </xsl:template>
}</xsl:stylesheet>
