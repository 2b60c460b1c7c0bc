(: A long loop that makes and drops strings, maps and elements. :)
count((1 to 10000000)[
  let $entry := map { "name": "item " || . }
  return <item>{ $entry?name }</item> = "item 7"
])
