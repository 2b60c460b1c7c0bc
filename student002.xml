<?xml version="1.0" encoding="UTF-8"?><class xmlns:xfa="soommmeee-tteexxxxtttttt"><students><student>
            <id>2</id>
            <refObjectId>m5</refObjectId>
            <subject>
                <id>92</id>
                <name>commerce</name>
                <friend>brutus</friend>
                <firstname>
                    <textContent>
                        <Id>m9</Id>
                        <title xfa:contentType="text/html">
                            <body>Title</body>
                        </title>
                        <text xfa:contentType="text/html">
                            <body>Contents</body>
                        </text>
                        <Key>Slide</Key>
                    </textContent>
                    <textContent>
                        <Id>m95</Id>
                        <title xfa:contentType="text/html">
                            <body>SubTitle</body>
                        </title>
                        <text xfa:contentType="text/html">
                            <body>Jerry</body>
                        </text>
                        <Key>SubTitle</Key>
                    </textContent>
                    <isDisplay>false</isDisplay>
                </firstname>
                <lastname>
                    <Detail>
                        <lastNameDetail>
                            <fragId>zxZXVj</fragId>
                            <znjdvgsc>kjsdgfjkvnwsa</znjdvgsc>
                            <zmdcb>kadbvscjkna</zmdcb>
                        </lastNameDetail>
                    </Detail>
                </lastname>
            </subject>
        </student></students></class>