import type { Origin } from '../../analyzer/query/origin/why.js';

export const conclusionText = ({ conclusion }: Pick<Origin, 'conclusion'>): string => conclusion;
