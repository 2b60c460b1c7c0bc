(: Appending in folds: to a sequence, a string and an array. :)
count(fold-left(//para, (), function($all, $para) { $all, $para })),
string-length(fold-left(//title, "", function($all, $title) { $all || $title })),
array:size(fold-left(//para, [], function($all, $para) { array:append($all, $para) }))
