// Prints pugixml's median time to parse a file, in milliseconds. The arguments are the file and seconds.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <pugixml.hpp>
#include <string>
#include <vector>

int main(int, char **arguments) {
    using Clock = std::chrono::steady_clock;
    // The data model keeps whitespace, comments and processing instructions.
    const unsigned options = pugi::parse_full | pugi::parse_ws_pcdata;
    const auto end = Clock::now() + std::chrono::duration<double>(std::stod(arguments[2]));
    std::vector<double> times;
    while (times.size() < 3 || Clock::now() < end) {
        const auto start = Clock::now();
        pugi::xml_document document;
        if (const auto result = document.load_file(arguments[1], options); !result) {
            std::cerr << result.description() << '\n';
            return 1;
        }
        times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
    }
    std::sort(times.begin(), times.end());
    std::cout << times[times.size() / 2] << '\n';
}
