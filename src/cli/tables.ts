import { Option } from 'commander';
import { TABLE_FORMATS } from '../text/table.js';

export function tableFormatOption(): Option {
  return new Option('--format <format>', 'how to print the table')
    .choices(TABLE_FORMATS)
    .default('text')
    .conflicts('json');
}
