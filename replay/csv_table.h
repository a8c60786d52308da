/* Reads a CSV file that Skyferry wrote, by the names of its columns. */
#ifndef SKF_REPLAY_CSV_TABLE_H
#define SKF_REPLAY_CSV_TABLE_H

#include <functional>
#include <string>
#include <vector>

/* Each accessor throws std::runtime_error if the column is missing or its field is wrong. */
struct CsvRow {
    const std::vector<std::string> &header, &fields;

    bool has(const char *column) const;
    std::string text(const char *column) const;
    double number(const char *column) const; /* may be infinite */
    double finite(const char *column) const;
};

/* Adds the path and the line's number to any error, those of `read_row` included. */
void read_csv(const std::string &path, const std::function<void(const CsvRow &)> &read_row);

/* Throws unless all of `text` is a number. `name` is what the error calls it. */
double parse_number(const std::string &name, const std::string &text);

#endif
