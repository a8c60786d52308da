#include "csv_table.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <memory>
#include <stdexcept>

#include <csv.h>

using Fields = std::vector<std::string>;

double parse_number(const std::string &name, const std::string &text) {
    char *end;
    double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end || std::isnan(value))
        throw std::runtime_error(name + ": \"" + text + "\" is not a number");
    return value;
}

static const std::string &field_of(const CsvRow &row, const char *column) {
    size_t index = std::find(row.header.begin(), row.header.end(), column) - row.header.begin();
    if (index == row.header.size())
        throw std::runtime_error(std::string("there is no column \"") + column +
                                 "\"; use the file as Skyferry wrote it, in UTF-8 and with commas");
    if (index >= row.fields.size())
        throw std::runtime_error(std::string(column) + " is missing");
    return row.fields[index];
}

/* Skyferry puts an apostrophe before text that a spreadsheet would take for a formula. */
bool CsvRow::has(const char *column) const {
    return std::find(header.begin(), header.end(), column) != header.end();
}

std::string CsvRow::text(const char *column) const {
    const std::string &field = field_of(*this, column);
    size_t first = field.find_first_not_of("' ");
    bool guarded =
        field[0] == '\'' && first != std::string::npos && std::strchr("=+-@", field[first]);
    return guarded ? field.substr(1) : field;
}

double CsvRow::number(const char *column) const {
    return parse_number(column, field_of(*this, column));
}

double CsvRow::finite(const char *column) const {
    double value = number(column);
    if (std::isinf(value))
        throw std::runtime_error(std::string(column) + " must be finite");
    return value;
}

static void end_field(void *bytes, size_t size, void *rows) {
    static_cast<std::vector<Fields> *>(rows)->back().emplace_back(static_cast<char *>(bytes), size);
}

static void end_row(int, void *rows) {
    static_cast<std::vector<Fields> *>(rows)->emplace_back();
}

void read_csv(const std::string &path, const std::function<void(const CsvRow &)> &read_row) {
    const std::string byte_order_mark = "\xef\xbb\xbf";
    std::ifstream file(path, std::ios::binary);
    if (!file)
        throw std::runtime_error(path + ": cannot read it: " + std::strerror(errno));
    csv_parser parser;
    csv_init(&parser, CSV_STRICT);
    std::unique_ptr<csv_parser, void (*)(csv_parser *)> owner(&parser, csv_free);
    Fields header;
    std::vector<Fields> rows(1); /* the last one is still being read */
    std::string line;
    for (long number = 1; std::getline(file, line); number++) {
        if (number == 1 && line.rfind(byte_order_mark, 0) == 0)
            line.erase(0, byte_order_mark.size());
        line += '\n';
        try {
            if (csv_parse(&parser, line.data(), line.size(), end_field, end_row, &rows) !=
                line.size())
                throw std::runtime_error("a quote is out of place");
            for (; rows.size() > 1; rows.erase(rows.begin())) {
                if (header.empty())
                    header = rows[0];
                else if (rows[0] != Fields(rows[0].size()))
                    read_row({header, rows[0]});
            }
        } catch (const std::runtime_error &error) {
            throw std::runtime_error(path + ": line " + std::to_string(number) + ": " +
                                     error.what());
        }
    }
    if (header.empty())
        throw std::runtime_error(path + ": it has no header");
}
