// Recursion over data: joins the strings in a list of lists. Try: rtrace history text

function concatenate(list) {
  let text = '';
  for (const item of list) {
    if (Array.isArray(item)) {
      text += concatenate(item);
    } else {
      text += item;
    }
  }
  return text;
}

const letters = ['r', ['e', ['c', 'u'], 'r'], [], [['s'], 'i', ['o', ['n']]]];
console.log(concatenate(letters));
