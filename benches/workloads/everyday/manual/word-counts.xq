(: Counts of words and elements in each section. `word-counts.xsl` is the same in XSLT. :)
<counts>{
  for $section in //section
  return
    <section id="{$section/@id}" words="{count(tokenize($section))}" paragraphs="{count($section//para)}"
             links="{count($section//(link | xref))}" cited="{count(//xref[@linkend = $section/@id])}"/>
}</counts>
