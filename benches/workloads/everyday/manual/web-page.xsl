<!-- A book as one HTML page, by a rule for each element. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8" indent="no"/>
  <xsl:key name="id" match="*[@id]" use="@id"/>
  <xsl:template match="manual">
    <html lang="{@lang}">
      <head><title><xsl:value-of select="title"/></title><link rel="stylesheet" href="manual.css"/></head>
      <body><xsl:apply-templates/></body>
    </html>
  </xsl:template>
  <xsl:template match="chapter | section"><div class="{local-name()}" id="{@id}"><xsl:apply-templates/></div></xsl:template>
  <xsl:template match="manual/title | chapter/title"><h1><xsl:apply-templates/></h1></xsl:template>
  <xsl:template match="section/title">
    <xsl:element name="h{count(ancestor::section) + 1}"><xsl:apply-templates/></xsl:element>
  </xsl:template>
  <xsl:template match="para"><p><xsl:apply-templates/></p></xsl:template>
  <xsl:template match="item/para"><xsl:apply-templates/></xsl:template>
  <xsl:template match="list[@type = 'ordered']"><ol><xsl:apply-templates/></ol></xsl:template>
  <xsl:template match="list"><ul><xsl:apply-templates/></ul></xsl:template>
  <xsl:template match="item"><li><xsl:apply-templates/></li></xsl:template>
  <xsl:template match="table"><table><xsl:apply-templates/></table></xsl:template>
  <xsl:template match="table/title"><caption><xsl:apply-templates/></caption></xsl:template>
  <xsl:template match="row"><tr><xsl:apply-templates/></tr></xsl:template>
  <xsl:template match="row[1]/entry"><th><xsl:apply-templates/></th></xsl:template>
  <xsl:template match="entry"><td><xsl:apply-templates/></td></xsl:template>
  <xsl:template match="listing"><pre><xsl:value-of select="."/></pre></xsl:template>
  <xsl:template match="note"><div class="note {@kind}"><xsl:apply-templates/></div></xsl:template>
  <xsl:template match="figure"><img src="{@src}" alt="{title}"/></xsl:template>
  <xsl:template match="emphasis[@role = 'bold']"><strong><xsl:apply-templates/></strong></xsl:template>
  <xsl:template match="emphasis | term"><em><xsl:apply-templates/></em></xsl:template>
  <xsl:template match="code"><code><xsl:apply-templates/></code></xsl:template>
  <xsl:template match="link"><a href="{@href}"><xsl:apply-templates/></a></xsl:template>
  <xsl:template match="xref"><a href="#{@linkend}"><xsl:value-of select="key('id', @linkend)/title"/></a></xsl:template>
  <xsl:template match="footnote"><sup title="{.}">*</sup></xsl:template>
</xsl:stylesheet>
