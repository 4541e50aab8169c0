// What the ROMs say of the block at one place of the timetable.
module block_roms #(
    localparam integer BLOCKS = refmodel_pkg::BLOCKS,
    localparam integer Z = refmodel_pkg::CHECK_UNITS,
    localparam integer ROW_BITS = refmodel_pkg::TIMETABLE_ROWS_BITS,
    localparam integer COLUMN_BITS = refmodel_pkg::TIMETABLE_COLUMNS_BITS,
    localparam integer SHIFT_BITS = refmodel_pkg::TIMETABLE_SHIFTS_BITS,
    localparam integer POSITION_BITS = refmodel_pkg::TIMETABLE_POSITIONS_BITS
) (
    input  wire [                     $clog2(BLOCKS+1)-1:0] place,
    output wire [                             ROW_BITS-1:0] row,
    output wire [$clog2(refmodel_pkg::BLOCK_COLUMNS+1)-1:0] column,
    output wire [                           SHIFT_BITS-1:0] shift,
    output wire [                        POSITION_BITS-1:0] position,
    output wire [                                    Z-1:0] enables
);
  // A ROM is as wide as its greatest value, and a pruned code's last block columns have no block.
  wire [COLUMN_BITS-1:0] narrow_column;
  assign column = narrow_column;

  rom #("timetable_rows.hex", ROW_BITS, BLOCKS) rows (place, row);
  rom #("timetable_columns.hex", COLUMN_BITS, BLOCKS) columns (place, narrow_column);
  rom #("timetable_shifts.hex", SHIFT_BITS, BLOCKS) shifts (place, shift);
  rom #("timetable_positions.hex", POSITION_BITS, BLOCKS) positions (place, position);
  rom #("timetable_enables.hex", Z, BLOCKS) edges (place, enables);
endmodule
